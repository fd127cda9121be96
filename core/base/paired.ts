/** Each item with the result that was worked out for it, such as a file with its digest. */
export function* paired<Item, Result>(items: readonly Item[], results: readonly Result[]): Generator<[Item, Result]> {
  if (items.length !== results.length) throw new Error(`${items.length} items have ${results.length} results.`);
  for (const [index, item] of items.entries()) yield [item, results[index] as Result];
}
