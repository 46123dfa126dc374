"""The user, as a provider. Nothing in a daily table says whose it is, so `ingest` turns to `daily` when it is told."""

from pipeline.sources.own import maxima
from pipeline.sources.own.daily import NAME
from pipeline.sources.provider import Provider

OWN = Provider(NAME, "The user's own records", recognises=maxima.recognises, read=maxima.read_contents)
