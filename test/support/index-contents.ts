/** Every document of an index, by id. */
export async function indexContents(server: string, index: string) {
  await (await fetch(`${server}/${index}/_refresh`, { method: 'POST' })).text();
  const { hits } = (await (await fetch(`${server}/${index}/_search?size=10000`)).json()) as any;
  return Object.fromEntries((hits?.hits ?? []).map(({ _id, _source }) => [_id, _source]));
}
