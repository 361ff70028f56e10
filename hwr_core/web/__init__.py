"""What a person looks at. Private."""
