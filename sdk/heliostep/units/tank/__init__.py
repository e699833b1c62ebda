"""The stratified tank, and the capsules in it."""
