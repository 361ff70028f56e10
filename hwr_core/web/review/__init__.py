"""The server side of the review page. Its script is `static/review.js`."""
