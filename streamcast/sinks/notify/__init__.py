"""Tells people of alerts, by mail, chat or pager. docs/notifications.md is the manual."""
