/* Compares a result with the released one. Fields may be added and sentences reworded; nothing else may change. */

/** The paths of sentences for people. They must stay text, and must not become empty. */
const SENTENCES = [
  /\.(what|advice|reason|meaning|message|note|blocked|error|why)$/,
  /\.(refusals)\[\d+\]\.value$/,
  /\.(repairs|notes)\[\d+\]$/,
];

/** The paths of counts of the work that was done. They must stay numbers, and change when Strata reads differently. */
const MEASUREMENTS = /\.layers\[\d+\]\.reads$/;

/** The paths of lists whose items are named fields, so that a new item is a new field. */
const FIELD_LISTS = /\.(refusals|details|containerDetails|fields|children|properties|maps|metrics)$/;

const ITEMS_KEPT = 24;
const CHILDREN_KEPT = 6;

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const nameOf = (item) => item?.id ?? item?.name ?? item?.label ?? item;
const show = (value) => JSON.stringify(value)?.slice(0, 120) ?? 'missing';

function listDifferences(released, present, path) {
  if (FIELD_LISTS.test(path)) {
    const unused = [...present];
    return released.flatMap((item, index) => {
      const position = unused.findIndex((each) => nameOf(each) === nameOf(item));
      return differences(item, position < 0 ? undefined : unused.splice(position, 1)[0], `${path}[${index}]`);
    });
  }
  if (released.length !== present.length) return [`${path}.length: was ${released.length}, is ${present.length}`];
  return released.flatMap((item, index) => differences(item, present[index], `${path}[${index}]`));
}

/** Shortens each long list, so that the recorded results stay small: its length and its first items are kept. */
export function abridged(value, path = '') {
  if (typeOf(value) === 'object')
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, abridged(each, `${path}.${key}`)]));
  if (!Array.isArray(value)) return value;
  const limit = /\.children$/.test(path) ? CHILDREN_KEPT : ITEMS_KEPT;
  const first = value.slice(0, limit).map((each, index) => abridged(each, `${path}[${index}]`));
  return value.length <= limit || FIELD_LISTS.test(path) ? first : { listLength: value.length, first };
}

/** A line for each released field that has lost its name, type or value. */
export function differences(released, present, path = '') {
  const changed = () => [`${path}: was ${show(released)}, is ${show(present)}`];
  if (released?.listLength && Array.isArray(present)) {
    if (released.listLength !== present.length)
      return [`${path}.length: was ${released.listLength}, is ${present.length}`];
    return differences(released.first, present.slice(0, released.first.length), path);
  }
  const type = typeOf(released);
  if (type !== typeOf(present)) return changed();
  if (type === 'array') return listDifferences(released, present, path);
  if (type === 'object')
    return Object.entries(released).flatMap(([key, value]) => differences(value, present[key], `${path}.${key}`));
  const isReworded = type === 'string' && present !== '' && SENTENCES.some((pattern) => pattern.test(path));
  return released === present || isReworded || MEASUREMENTS.test(path) ? [] : changed();
}
