"""What the engine and the kinds share: whole-number goals, time keeping, prices and the protocol between them."""
