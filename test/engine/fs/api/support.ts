let lastId = 0;

export function file(name, size, extents, more = {}) {
  return {
    name,
    type: 'file',
    id: ++lastId,
    stat: () => ({ type: 'file', size }),
    children: () => [],
    extents: typeof extents === 'function' ? extents : () => extents,
    details: () => [],
    definitions: () => [],
    ...more,
  };
}

export function folder(name, children, more = {}) {
  return file(name, 0, [], {
    type: 'dir',
    children: typeof children === 'function' ? children : () => children,
    ...more,
  });
}

export const data = (start, length, offset) => ({ kind: 'data', start, length, offset });
