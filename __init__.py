"""Exact Repair. As a Blender extension it adds a panel; `exact_repair.kernel` works anywhere."""


def register() -> None:
    from .addon.blender import registration

    registration.register()


def unregister() -> None:
    from .addon.blender import registration

    registration.unregister()
