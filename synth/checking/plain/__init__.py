"""The verifier's own arena, game and formula, in plain Python. They define what a certificate's numbers mean.

The search has faster ones and shares no code with these, so a fault there cannot make a false claim verify. Any change
to a numbering or a clause here needs a new version of the certificate format.
"""
