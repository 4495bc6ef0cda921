"""The messages of roledb's API, as protoc generates them."""
