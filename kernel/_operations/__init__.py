"""The operations, each a short sequence of stages from the layers below."""
