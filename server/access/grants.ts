// The token in a private address. Unlike `keys.seal`, it must be the same in each render for a while. AES key wrap with
// padding (RFC 5649, NIST SP 800-38F) is the standard authenticated mode that takes no nonce.

import { createCipheriv, createDecipheriv, createHash } from 'node:crypto'
import { type Key, type Keys, pack, type Scope, steadyExpiry } from './keys.ts'

const FORMAT = '2.'
const MODE = 'id-aes256-wrap-pad'
/** Fixed by the RFC. */
const INITIAL_VALUE = Buffer.from('a65959a6', 'hex')

export function sealGrant(keys: Keys, scope: Scope, grant: unknown, lifetime: number): string {
  const cipher = createCipheriv(MODE, keys.newest.wrapping, INITIAL_VALUE)
  // The mode has no associated data, so the scope's digest goes inside.
  const content = keys.digest(scope) + pack(grant, steadyExpiry(lifetime))
  return FORMAT + Buffer.concat([cipher.update(content), cipher.final()]).toString('base64url')
}

/** `undefined` if it has expired, was changed, or was made for another scope. */
export const openGrant = <Grant>(keys: Keys, scope: Scope, token: string): Grant | undefined =>
  keys.decrypt((key) => (token.startsWith(FORMAT) ? unwrap : readFormatOne)(key, scope, token))

function unwrap(key: Key, scope: Scope, token: string): string | undefined {
  const decipher = createDecipheriv(MODE, key.wrapping, INITIAL_VALUE)
  const content = Buffer.concat([decipher.update(token.slice(FORMAT.length), 'base64url'), decipher.final()]).toString()
  const start = content.indexOf('[')
  return key.matches(scope, content.slice(0, start)) ? content.slice(start) : undefined
}

/** Links that 0.1.0 issued: a signature, and the content in counter mode with that signature as its nonce. */
function readFormatOne(key: Key, scope: Scope, token: string): string | undefined {
  const [signature = '', sealed = ''] = token.split('.')
  const hash = (text: string) => createHash('sha256').update(text).digest()
  const decipher = createDecipheriv('aes-256-ctr', hash(key.digest(['grant key'])), hash(signature).subarray(0, 16))
  const content = decipher.update(sealed, 'base64url').toString()
  return key.matches([...scope, content], signature) ? content : undefined
}
