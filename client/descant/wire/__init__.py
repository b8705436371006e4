"""The requests and answers that pass between the SDK and the service, over HTTP or in process."""
