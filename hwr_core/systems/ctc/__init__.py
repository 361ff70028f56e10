"""The systems that read a whole line with a CTC network: `sequence`, `ppocr` and `cascade`. Private."""
