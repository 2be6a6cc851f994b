"""Everything that needs bpy: meshes in and out, operators, panel and overlay."""
