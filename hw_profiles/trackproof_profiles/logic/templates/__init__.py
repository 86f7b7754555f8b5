"""The applications. Each module that has no underscore before its name is one."""
