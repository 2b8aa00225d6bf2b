"""The menus and the toolbar. Each is handed what it acts on."""
