"""The validated data that the stages exchange. It knows nothing of files or flags."""
