"""Running convolutional networks in ONNX Runtime, with no training framework. Private."""
