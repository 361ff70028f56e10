"""Running the job of `hwr recognize`, on this machine or on a cluster. Private."""
