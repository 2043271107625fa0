"""The Lagrangian method of Kulik, Shachnai and Tamir, over any oracle. It knows no kind of problem."""
