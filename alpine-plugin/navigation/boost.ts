// `x-fir`: forms and links go live with no attribute of their own.

import { staysNative, submit } from '../events/forms.ts'
import { isLive } from '../page.ts'
import { navigate } from './index.ts'

function onSubmit(event: SubmitEvent): void {
  const form = event.target as HTMLFormElement
  const submitter = event.submitter as HTMLButtonElement | null
  if (
    event.defaultPrevented ||
    !isLive(form) ||
    (submitter?.matches('[x-fir=off]') ?? false) ||
    staysNative(form, submitter)
  )
    return
  void submit(form)
}

function onClick(event: MouseEvent): void {
  const link = event.composedPath().find((node): node is HTMLAnchorElement => node instanceof HTMLAnchorElement)
  if (
    !link ||
    event.defaultPrevented ||
    event.button ||
    event.ctrlKey ||
    event.metaKey ||
    event.shiftKey ||
    event.altKey
  )
    return
  const target = link.target || document.querySelector('base')?.target || '_self'
  if (!isLive(link) || link.origin !== location.origin || !/^https?:$/.test(link.protocol) || target !== '_self') return
  // Fetching a private download first would use up a link that is good for one use.
  if (link.hasAttribute('download') || /[?&]fir-download=/.test(link.search)) return
  if (link.href.includes('#') && link.pathname + link.search === location.pathname + location.search) return
  event.preventDefault()
  const question = link.getAttribute('fir-confirm')
  if (!question || confirm(question)) void navigate(link.href)
}

/** On `window`, so that the page's own listeners come first and can call `preventDefault()`. */
export function watchFormsAndLinks(): void {
  addEventListener('submit', onSubmit)
  addEventListener('click', onClick)
}
