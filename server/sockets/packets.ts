import type { Packet } from 'socket.io-parser'

/** socket.io's own encoder first searches each message for binary data, which ours never hold. */
export class Encoder {
  encode({ type, nsp, id, data }: Packet): string[] {
    return [`${type}${nsp === '/' ? '' : `${nsp},`}${id ?? ''}${data === undefined ? '' : JSON.stringify(data)}`]
  }
}
