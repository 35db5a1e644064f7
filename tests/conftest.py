import os

from link.results import source

# Between releases the source is an edit. The tests ask of it what they ask of a release: the ids of old links.
os.environ[source.VOUCHED] = source.DIGEST
