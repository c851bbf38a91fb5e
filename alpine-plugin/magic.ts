import { emit, formOf, type Params, type SubmitOptions, submit, validate } from './events/forms.ts'
import type { Outcome } from './events/run.ts'
import type { Heard } from './listeners.ts'
import { refresh } from './live/refresh.ts'
import { isConnected } from './live/status.ts'
import { navigate } from './navigation/index.ts'
import { ACTION_NAMES, type Action, act } from './patching/actions.ts'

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

/** `heard` is the update that the element's listener is handling. */
export function createMagic(element: Element, heard?: Heard): FirMagic {
  const actions = Object.fromEntries(ACTION_NAMES.map((name) => [name, () => act(name, element, heard)]))
  return {
    ...(actions as Record<Action, () => void>),
    get connected() {
      return isConnected()
    },
    // Written without its parentheses, a call gets the DOM event as its argument.
    submit: (options) => submit(element, options instanceof Event ? undefined : options),
    emit: (event, params) => emit(element, event, params),
    validate: () => validate(element),
    cancel: () => void element.dispatchEvent(new Event('fir-cancel', { bubbles: true })),
    reset() {
      const form = formOf(element) ?? element.querySelector('form')
      if (!form || (heard && !heard.own)) return
      if (heard?.reset) heard.reset(form)
      else HTMLFormElement.prototype.reset.call(form)
    },
    refresh: async () => (heard?.stale ? undefined : refresh(heard?.policy)),
    navigate: (url, options) => navigate(url, { replace: options?.replace }),
  }
}
