"""The server side of the template editor. Its script is `static/editor.js`."""
