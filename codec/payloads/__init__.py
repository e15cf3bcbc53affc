"""Payload codecs, and the interfaces that they implement."""
