"""From a config file to stored estimates."""
