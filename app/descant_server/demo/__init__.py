"""`descant demo`: a server and four worker processes tune a real model, and leave nothing behind."""


def run_demo() -> int:
    """Run the demo, and return its exit status."""
    # The children import this package too, and must start watching their parent before any slow import.
    from descant_server.demo.show import show

    return show()
