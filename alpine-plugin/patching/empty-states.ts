import { mayBeEmpty } from '../../server/protocol/effect.ts'
import { plain } from '../page/members.ts'

export const looksEmpty = (list: Element, keyed: boolean): boolean =>
  mayBeEmpty(plain(list).childElementCount, keyed, !!plain(list).querySelector(':scope>[fir-key]'))
