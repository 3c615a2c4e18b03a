export function recordSchema(name: string, ...fields: object[]) {
  return JSON.stringify({ type: 'record', name, fields });
}
