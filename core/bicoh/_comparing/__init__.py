"""Whether coupling differs between two recordings or two groups. docs/method.md has the tests."""
