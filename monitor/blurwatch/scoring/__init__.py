"""`blurwatch score`: pictures, folders and videos in; scores and maps out."""
