from .live import LiveGraph, Offer
