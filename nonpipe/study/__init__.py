"""Users' files in, plain records and arrays out. All guessing at those files happens here."""
