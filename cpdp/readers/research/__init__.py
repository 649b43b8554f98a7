"""The formats of published test instances: ESICUP XML and edge lists."""
