"""The shapes that planners keep their work in: rotas and calendars, and the way back into their files."""
