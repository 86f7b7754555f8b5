"""Track and trains. It knows nothing of detection."""
