"""The conformance checks behind `cikit.testing`, one module for each kind of backend."""
