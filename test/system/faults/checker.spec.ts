import { check } from './checker.js';
import { type Change, digestOf, type Held, type History, type Sighting, type TrashLook } from './history.js';

const SIZE = 100;

function put(id: string, more: Partial<Change> = {}): Change {
  const { outcome = 'acknowledged' } = more;
  const made = outcome === 'acknowledged' ? `"${id}"` : undefined;
  const content = { seed: id, size: SIZE };
  return { id, mark: id, request: id, kind: 'put', dc: 'dc1', name: 'n', content, outcome, made, ended: 1, ...more };
}

const remove = (etag: string, more: Partial<Change> = {}): Change =>
  put('removal', { kind: 'delete', replaces: etag, content: undefined, made: undefined, ended: 10, ...more });

function held(id: string, more: Partial<Held> = {}): Held {
  const body = { sha256: digestOf({ seed: id, size: SIZE }) };
  return { name: 'n', etag: `"${id}"`, mark: id, body, current: true, ...more };
}

const seen = (id: string, started: number, more: Partial<Sighting> = {}): Sighting => ({
  ...held(id),
  dc: 'dc1',
  started,
  ended: started + 1,
  ...more,
});

/** The checks that fail. The second DC holds the same as the first, unless told otherwise. */
function failed(changes: Change[], sightings: Sighting[], dc1: Held[], dc2 = dc1): string[] {
  return failedIn({ changes, sightings }, dc1, dc2);
}

function failedIn(given: Partial<History>, dc1: Held[] = [], dc2 = dc1): string[] {
  const history = { changes: [], sightings: [], trashLooks: [], losses: [], ...given };
  return [...new Set(check(history, { dc1, dc2 }).map((violation) => violation.check))];
}

describe('a write', () => {
  it('may survive as a conflict version, but may not vanish because a concurrent one won', () => {
    const changes = [put('a'), put('b', { dc: 'dc2' })];
    expect(failed(changes, [], [held('b'), held('a', { current: false })])).toEqual([]);
    expect(failed(changes, [], [held('b')])).toEqual(['lost']);
  });

  it('may vanish under a delete that named it, even an unanswered one, but not a refused one', () => {
    expect(failed([put('a'), remove('"a"')], [], [])).toEqual([]);
    expect(failed([put('a'), remove('"a"', { outcome: 'maybe' })], [], [])).toEqual([]);
    expect(failed([put('a'), remove('"a"', { outcome: 'refused' })], [], [])).toEqual(['lost']);
  });

  it('may not vanish under a delete of another version', () => {
    expect(failed([put('a'), put('b', { dc: 'dc2' }), remove('"a"')], [], [])).toEqual(['lost']);
  });

  it('may give way to an unanswered overwrite or stay, but both may not go, nor both stay', () => {
    const changes = [put('a'), put('b', { replaces: '"a"', outcome: 'maybe' })];
    expect(failed(changes, [], [held('a')])).toEqual([]);
    expect(failed(changes, [], [held('b')])).toEqual([]);
    expect(failed(changes, [], [])).toEqual(['lost']);
    expect(failed(changes, [], [held('b'), held('a', { current: false })])).toEqual(['returned']);
  });

  it('must last once a reader has seen it, though it was never answered', () => {
    expect(failed([put('a', { outcome: 'maybe' })], [], [])).toEqual([]);
    expect(failed([put('a', { outcome: 'maybe' })], [seen('a', 2)], [])).toEqual(['lost']);
  });

  it('may not show if it was refused, never sent, sent to another name or stored twice', () => {
    expect(failed([put('a', { outcome: 'refused' })], [seen('a', 2)], [])).toEqual(['invented']);
    expect(failed([], [], [held('a')])).toEqual(['invented']);
    expect(failed([put('a')], [seen('a', 2, { name: 'other' })], [held('a')])).toEqual(['invented']);
    expect(failed([put('a')], [seen('a', 2, { etag: '"again"' })], [held('a')])).toEqual(['invented']);
  });

  it('may share its If-Match with a write at another DC, but not at the same', () => {
    const both = (dc: string): Change[] => [put('a'), put('b', { replaces: '"a"' }), put('c', { replaces: '"a"', dc })];
    const end = [held('c'), held('b', { current: false })];
    expect(failed(both('dc2'), [], end)).toEqual([]);
    expect(failed(both('dc1'), [], end)).toEqual(['replaced twice']);
  });
});

describe('a reader', () => {
  const read = (body: Sighting['body']): string[] => failed([put('a')], [seen('a', 2, { body })], [held('a')]);

  it("may not get a part of an object, or another version's bytes", () => {
    expect(read({ sha256: digestOf({ seed: 'a', size: SIZE - 1 }) })).toEqual(['partial']);
    expect(read(held('b').body)).toEqual(['partial']);
  });

  it('must get the range that it asked for', () => {
    const sha256 = digestOf({ seed: 'a', size: SIZE }, { first: 10, last: 19 });
    expect(read({ sha256, range: { first: 10, last: 19 } })).toEqual([]);
    expect(read({ sha256, range: { first: 11, last: 20 } })).toEqual(['partial']);
  });
});

describe('a deleted version', () => {
  const changes = [put('a'), remove('"a"')];

  it('may not be there in the end, even as a conflict version', () => {
    expect(failed(changes, [], [held('a', { current: false })])).toEqual(['returned']);
  });

  it('may show to a read that began before the answer, or at a DC that has not heard, but not afterwards', () => {
    expect(failed(changes, [seen('a', 9, { ended: 12 }), seen('a', 20, { dc: 'dc2' })], [])).toEqual([]);
    expect(failed(changes, [seen('a', 11)], [])).toEqual(['returned']);
  });

  it('may stay if the delete was not answered', () => {
    expect(failed([put('a'), remove('"a"', { outcome: 'maybe' })], [seen('a', 11)], [held('a')])).toEqual([]);
  });
});

it('a DC may not go back to a version whose successor it has shown', () => {
  const changes = [put('a'), put('b', { replaces: '"a"' })];
  const at = { dc: 'dc2' };
  expect(failed(changes, [seen('a', 2, at), seen('b', 4, at)], [held('b')])).toEqual([]);
  expect(failed(changes, [seen('b', 2, at), seen('a', 4, at)], [held('b')])).toEqual(['returned']);
});

describe('replicas', () => {
  it('must agree on which version is current', () => {
    const conflict = { current: false };
    expect(
      failed([put('a'), put('b')], [], [held('a'), held('b', conflict)], [held('b'), held('a', conflict)]),
    ).toEqual(['disagreement']);
  });

  it('must agree on the outcome of an unanswered delete', () => {
    expect(failed([put('a'), remove('"a"', { outcome: 'maybe' })], [], [held('a')], [])).toEqual(['disagreement']);
  });

  it('must each have the content', () => {
    for (const damage of [{ body: held('b').body }, { body: undefined, unreadable: 'status 503' }])
      expect(failed([put('a')], [], [held('a')], [held('a', damage)])).toEqual(['partial', 'disagreement']);
  });
});

describe('through a door that shows no entity tag,', () => {
  it('an acknowledged write must be there, though nobody saw it', () => {
    expect(failed([put('a', { made: undefined })], [], [held('a')])).toEqual([]);
    expect(failed([put('a', { made: undefined }), put('b')], [], [held('b')])).toEqual(['lost']);
  });

  it('a read may not show what was deleted', () => {
    expect(failed([put('a'), remove('"a"')], [seen('a', 11, { etag: undefined })], [])).toEqual(['returned']);
  });
});

describe('a folder', () => {
  const files = [put('a', { name: 'from/a' }), put('b', { name: 'from/b' }), put('c', { name: 'to/c' })];
  const [a, b, c] = files.map(({ id, name }) => held(id, { name }));
  const [movedA, movedB] = ['a', 'b'].map((id) => held(id, { name: `to/${id}`, etag: `"moved ${id}"` }));
  const move = (outcome: Change['outcome']): Change[] => {
    const common = { request: 'move', outcome, made: undefined, ended: 10 };
    return [
      ...files,
      remove('"c"', common),
      ...['a', 'b'].flatMap((id) => [
        put(id, { ...common, id: `moved ${id}`, name: `to/${id}` }),
        remove(`"${id}"`, { ...common, movedBy: `moved ${id}` }),
      ]),
    ];
  };

  it('whose move was not answered is wholly in one place or the other', () => {
    expect(failed(move('maybe'), [], [a, b, c])).toEqual([]);
    expect(failed(move('maybe'), [], [movedA, movedB])).toEqual([]);
    expect(failed(move('maybe'), [], [movedA, b])).toEqual(['lost', 'returned']);
    expect(failed(move('maybe'), [], [movedB])).toEqual(['lost']);
    expect(failed(move('maybe'), [], [c])).toEqual(['lost']);
  });

  it('may not be emptied for a move that did not happen', () => {
    for (const outcome of ['maybe', 'refused'] as const) expect(failed(move(outcome), [], [a, b])).toEqual(['lost']);
  });

  it('may be left half moved by a DC that was wiped before it answered, but each file keeps a name', () => {
    const history = { changes: move('maybe'), losses: [{ dc: 'dc1', since: 5 }] };
    expect(failedIn(history, [movedA, a, b])).toEqual([]);
    expect(failedIn(history, [movedA])).toEqual(['lost']);
    expect(failedIn({ ...history, changes: move('acknowledged') }, [movedA, b])).toEqual(['lost', 'returned']);
  });

  it('whose delete was not answered is all there or all gone', () => {
    const changes = [...files, remove('"a"', { outcome: 'maybe' }), remove('"b"', { outcome: 'maybe' })];
    expect(failed(changes, [], [a, b, c])).toEqual([]);
    expect(failed(changes, [], [c])).toEqual([]);
    expect(failed(changes, [], [b, c])).toEqual(['torn']);
  });
});

describe('a DC that loses its database', () => {
  const losses = [{ dc: 'dc1', since: 5 }];
  const overwrite = [put('a'), put('b', { replaces: '"a"', outcome: 'maybe', ended: 6 })];

  it('may take with it no write or delete that it acknowledged', () => {
    expect(failedIn({ changes: [put('a', { ended: 6 })], losses })).toEqual(['lost']);
    expect(failedIn({ changes: [put('a'), remove('"a"')], losses }, [held('a')])).toEqual(['returned']);
  });

  it('may take an unanswered write that only it had shown, and then the older version stays', () => {
    const history = { changes: overwrite, sightings: [seen('b', 7)], losses };
    expect(failedIn(history, [held('a')])).toEqual([]);
    expect(failedIn(history, [])).toEqual(['lost']);
  });

  it('may not take one that another DC had shown, or that it had shown before the replicas settled', () => {
    for (const sighting of [seen('b', 7, { dc: 'dc2' }), seen('b', 2)])
      expect(failedIn({ changes: overwrite, sightings: [sighting], losses }, [held('a')])).toEqual([
        'lost',
        'returned',
      ]);
  });

  it('may not bring back what an unanswered write replaced, once a successor of that was acknowledged', () => {
    const history = {
      changes: [...overwrite, put('c', { replaces: '"b"', ended: 9 })],
      sightings: [seen('b', 7)],
      losses,
    };
    expect(failedIn(history, [held('c')])).toEqual([]);
    expect(failedIn(history, [held('c'), held('a', { current: false })])).toEqual(['returned']);
  });
});

describe('the trash', () => {
  const content = { seed: 'a', size: SIZE };
  const look = (more: Partial<TrashLook>): string[] =>
    failedIn({ trashLooks: [{ dc: 'dc1', name: 'n', content, wasPressed: false, ...more }] });

  it('keeps a version whole until it is purged or room runs out', () => {
    expect(look({ found: digestOf(content) })).toEqual([]);
    expect(look({ found: held('b').body?.sha256 })).toEqual(['partial']);
    expect([look({}), look({ purge: 'refused' })]).toEqual([['lost'], ['lost']]);
    expect([look({ wasPressed: true }), look({ purge: 'maybe' })]).toEqual([[], []]);
  });

  it('does not show a version again that was purged', () => {
    expect(look({ found: digestOf(content), purge: 'acknowledged' })).toEqual(['returned']);
  });

  it('restores a version as a new one, which the deleted one may not stand in for', () => {
    const changes = [put('a'), remove('"a"'), put('a', { id: 'restore', request: 'restore', made: '"again"' })];
    expect(failed(changes, [], [held('a', { etag: '"again"' })])).toEqual([]);
    expect(failed(changes, [], [held('a')])).toEqual(['lost', 'returned']);
  });
});
