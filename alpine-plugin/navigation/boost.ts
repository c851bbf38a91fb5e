// `x-fir`: forms and links go live with no attribute of their own.

import { staysNative, submit } from '../events/forms.ts'
import { isConfirmed, isLive } from '../page.ts'
import { navigate } from './index.ts'

function onSubmit(event: SubmitEvent): void {
  const form = event.target as HTMLFormElement
  const submitter = event.submitter as HTMLButtonElement | null
  if (event.defaultPrevented) return
  if (isLive(form) && !submitter?.matches('[x-fir=off]') && !staysNative(form, submitter)) void submit(form)
  else if (!isConfirmed(submitter, form)) event.preventDefault()
}

function isVisit(link: HTMLAnchorElement, { button, ctrlKey, metaKey, shiftKey, altKey }: MouseEvent): boolean {
  if (button || ctrlKey || metaKey || shiftKey || altKey) return false
  const target = link.target || document.querySelector('base')?.target || '_self'
  if (!isLive(link) || link.origin !== location.origin || !/^https?:$/.test(link.protocol) || target !== '_self')
    return false
  // Fetching a private download first would use up a link that is good for one use.
  return !link.hasAttribute('download') && !/[?&]fir-download=/.test(link.search)
}

function onClick(event: MouseEvent): void {
  const link = event.composedPath().find((node): node is HTMLAnchorElement => node instanceof HTMLAnchorElement)
  if (!link?.href || event.defaultPrevented || link.href.startsWith(`${location.href.split('#')[0]}#`)) return
  if (!isConfirmed(link)) event.preventDefault()
  else if (isVisit(link, event)) {
    event.preventDefault()
    void navigate(link.href)
  }
}

/** On `window`, so that the page's own listeners come first and can call `preventDefault()`. */
export function watchFormsAndLinks(): void {
  addEventListener('submit', onSubmit)
  addEventListener('click', onClick)
}
