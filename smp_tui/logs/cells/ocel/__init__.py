"""Object-centric logs, read as text so that their times go the same way as any others."""
