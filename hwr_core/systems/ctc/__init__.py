"""The systems that read with a CTC network: `sequence`, `ppocr` and `cascade`. Private."""
