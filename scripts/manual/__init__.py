"""The parts of the README and the docs that are generated, and what MkDocs needs to build them."""
