"""The possible answers: lexicons, alphabets and the trie. Private."""
