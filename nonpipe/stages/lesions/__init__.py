"""The users' virtual lesions."""
