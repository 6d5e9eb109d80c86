"""The built-in methods: one module a method, each registered by an entry point."""
