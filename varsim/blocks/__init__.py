"""What a block of a config is: its options, its key, its revisions, and plug-ins."""
