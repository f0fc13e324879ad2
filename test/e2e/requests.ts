/** Requests that fit a zod shape, with `text` wherever a string may stand: one for each member of its unions. */
export function requestsOf(shape, { text, numbers, optional }, key = '') {
  const inner = (part, name = key) => requestsOf(part, { text, numbers, optional }, name);
  const { def } = shape;
  switch (def.type) {
    case 'string':
      return [shape.safeParse(text).success ? text : text.slice(-shape.maxLength)];
    case 'number':
      return [numbers[key] ?? 1];
    case 'boolean':
      return [false];
    case 'enum':
      return Object.values(def.entries).slice(0, 1);
    case 'literal':
      return def.values;
    case 'custom':
      return [Uint8Array.of(1)];
    case 'array':
      return inner(def.element).map((item) => [item]);
    case 'record':
      return [{ [text]: 1 }];
    case 'optional':
      return optional ? inner(def.innerType) : [undefined];
    case 'nullable':
    case 'readonly':
      return inner(def.innerType);
    case 'union':
      return def.options.flatMap((option) => inner(option));
    case 'object':
      return Object.entries(def.shape).reduce(
        (made, [name, part]) => made.flatMap((each) => inner(part, name).map((value) => ({ ...each, [name]: value }))),
        [{}],
      );
    default:
      throw new Error(`No request can be made for a shape of the type ${def.type}`);
  }
}
