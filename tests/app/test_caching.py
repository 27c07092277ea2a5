from app.caching import SizedCache


def test_what_has_gone_unused_the_longest_is_dropped():
    cache, decoded = SizedCache(budget=10), []

    def get(key, size=4):
        return cache.get(key, lambda: (decoded.append(key) or key.upper(), size))

    assert [get(key) for key in "abacab"] == list("ABACAB")
    assert decoded == list("abcb")
    assert get("z", size=99) == get("z") == "Z"
    assert decoded == list("abcbz")
