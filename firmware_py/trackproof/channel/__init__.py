"""One channel: its image, its lines, the synchronous step and the asyncio shell."""
