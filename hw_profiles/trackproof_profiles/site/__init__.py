"""The railway: track, heads, joints and sections."""
