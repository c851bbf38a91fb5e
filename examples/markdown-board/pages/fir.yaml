title: Team board
sources:
  bugs: { type: sqlite, db: bugs.db, table: bugs, readonly: false }
  open_bugs: { type: computed, from: bugs, filter: done = false }
actions:
  assign:
    source: bugs
    statement: UPDATE bugs SET owner = :new_owner WHERE id = :id
  clear_fixed:
    source: bugs
    statement: DELETE FROM bugs WHERE done
    confirm: Delete every bug that is done?
