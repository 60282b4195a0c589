/**
 * A plan is a program as data: a list of pages, branches, steps and hubs. A hub is a page with sections and a list
 * behind it. Names are unique, and one that refers to a page which has not been passed gives nothing.
 */
export const values = ['x', 'y', 'z'];

export function planner(random) {
  const below = (n) => Math.floor(random() * n);
  const pick = (items) => items[below(items.length)];
  let count = 0;
  const fresh = (prefix) => `${prefix}${++count}`;

  function page(known) {
    const maybe = (chance) => (random() < chance ? pick(known) : undefined);
    const node = { kind: 'page', name: fresh('p'), about: maybe(0.3), unlike: maybe(0.15) };
    known.push(node.name);
    return node;
  }

  function body(known, length, isTop = false, depth = 0) {
    const nodes = [page(known)];
    while (nodes.length < length) {
      const kind = pick(['page', 'page', 'if', 'if', 'once', 'repeatable', ...(isTop ? ['hub', 'hub', 'effect'] : [])]);
      if (kind === 'page' || (kind === 'if' && depth > 1)) nodes.push(page(known));
      else if (kind === 'if')
        nodes.push({ kind, on: pick(known), not: pick(values), body: body(known, 1 + below(3), false, depth + 1) });
      else if (kind === 'hub') nodes.push(hub(known));
      else nodes.push({ kind, name: fresh(kind), input: random() < 0.6 ? pick(known) : undefined });
    }
    return nodes;
  }

  function hub(known) {
    const sections = Array.from({ length: below(3) }, () => ({
      name: fresh('section'),
      body: body(known, 1 + below(3), false, 1),
    }));
    return { kind: 'hub', name: fresh('hub'), sections, item: body([...known], 1 + below(3), false, 1) };
  }

  /** Adds, removes or reorders something after the first `fixed` nodes. An item keeps the page that begins it. */
  function revise(plan, fixed) {
    const next = structuredClone(plan);
    const bodiesIn = (nodes) =>
      nodes.flatMap(({ body, sections = [], item }) =>
        [...(body ? [[body, 0]] : []), ...sections.map(({ body }) => [body, 0]), ...(item ? [[item, 1]] : [])].flatMap(
          (found) => [found, ...bodiesIn(found[0])],
        ),
      );
    const [nodes, from] = random() < 0.6 ? [next, fixed] : (pick(bodiesIn(next.slice(fixed))) ?? [next, fixed]);
    const somewhere = () => from + below(nodes.length - from + 1);
    const change = pick(['add', 'remove', 'move']);
    const taken = change === 'add' ? [page([])] : nodes.splice(somewhere(), 1);
    if (change !== 'remove') nodes.splice(somewhere(), 0, ...taken);
    return next;
  }

  return { plan: () => body([], 4 + below(5), true), revise, pick };
}
