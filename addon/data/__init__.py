"""Artists' meshes as arrays, and the one way that their data follows an operation. No bpy."""
