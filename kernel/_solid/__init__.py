"""What is proved: drafts, their defects, settling, and the driver of stages. No guess, and no price."""
