import type { Status } from './connection/status.ts'
import { type Outcome, skipped } from './events/event.ts'
import type { Params } from './events/form-data.ts'
import type { Forms, SubmitOptions } from './events/forms.ts'
import { formOf } from './fields/controls.ts'
import type { Drafts } from './fields/drafts.ts'
import type { Navigation } from './navigation/navigation.ts'
import { plain } from './page/members.ts'
import { ACTIONS, type Action } from './patching/actions.ts'
import type { Patcher } from './patching/patcher.ts'
import type { Renders } from './renders/renders.ts'
import type { Heard } from './updates/listeners.ts'

/** `$fir`. */
export interface FirMagic extends Record<Action, () => void> {
  /** Reactive. */
  readonly connected: boolean
  submit(options?: SubmitOptions): Promise<Outcome>
  emit(event: string, params?: Params): Promise<Outcome>
  validate(): Promise<Outcome>
  cancel(): void
  reset(): void
  refresh(): Promise<void>
  navigate(url: string, options?: { replace?: boolean }): Promise<void>
}

export interface MagicNeeds {
  status: Pick<Status, 'connected'>
  forms: Pick<Forms, 'submit' | 'emit' | 'validate'>
  drafts: Pick<Drafts, 'reset'>
  patcher: Pick<Patcher, 'act'>
  renders: Pick<Renders, 'refresh'>
  navigation: Pick<Navigation, 'navigate'>
}

const sendNothing = async (): Promise<Outcome> => skipped()

/** In place of the forms part, for a `$fir` that must send nothing. */
export const MUTED = { submit: sendNothing, emit: sendNothing, validate: sendNothing } as const

/** `heard` is the update that the element's listener is handling. */
export function createMagic(needs: MagicNeeds, element: Element, heard?: Heard): FirMagic {
  const { status, forms, drafts, patcher, renders, navigation } = needs
  const actions = (Object.keys(ACTIONS) as Action[]).map((name) => [name, () => patcher.act(name, element, heard)])
  return {
    ...(Object.fromEntries(actions) as Record<Action, () => void>),
    get connected() {
      return status.connected
    },
    // Written without its parentheses, a call gets the DOM event as its argument.
    submit: (options) => forms.submit(element, options instanceof Event ? undefined : options),
    emit: (event, params) => forms.emit(element, event, params),
    validate: () => forms.validate(element),
    cancel: () => void plain(element).dispatchEvent(new Event('fir-cancel', { bubbles: true })),
    reset() {
      const form = formOf(element) ?? plain(element).querySelector('form')
      if (!form || (heard && !heard.own)) return
      if (heard?.reset) heard.reset(form)
      else drafts.reset(form)
    },
    refresh: async () => (heard?.stale ? undefined : renders.refresh(heard?.policy)),
    navigate: (url, options) => navigation.navigate(url, { replace: options?.replace }),
  }
}
