/** 32-bit FNV-1a. */
export function hash(name: string): number {
  let code = 0x811c9dc5 | 0
  for (let i = 0; i < name.length; i++) code = Math.imul(code ^ name.charCodeAt(i), 0x01000193)
  return code
}
