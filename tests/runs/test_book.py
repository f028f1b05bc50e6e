from fraclib.runs import book


def test_old_files_are_updated_and_changed_ones_are_kept(tmp_path, monkeypatch):
    source, target = tmp_path / "source", tmp_path / "target"
    (source / "book").mkdir(parents=True)
    (target / "book").mkdir(parents=True)
    monkeypatch.setattr(book, "ROOT", source)

    def release(text):
        for name in ("untouched", "edited", "deleted", "already-there"):
            (source / "book" / name).write_text(text)
        return book.write_sources(target)

    (target / "book" / "already-there").write_text("mine")
    release("first")
    (target / "book" / "edited").write_text("mine")
    (target / "book" / "deleted").unlink()
    for text in ("second", "third"):
        assert release(text) == ["book/already-there", "book/edited"]
        found = {path.name: path.read_text() for path in (target / "book").iterdir()}
        assert found == {"untouched": text, "deleted": text, "edited": "mine", "already-there": "mine"}
