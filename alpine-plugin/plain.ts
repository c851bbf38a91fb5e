// In a browser that is too old, forms and links work as they do without JavaScript. Alpine still runs, so `$fir` must be
// there, and a form whose listener has stopped the browser from sending it must be sent after all.

import { skipped } from './events/event.ts'
import { formOf } from './fields/controls.ts'
import { type MagicNeeds, MUTED } from './magic.ts'

const hush = (event: Event): void => event.stopPropagation()

/** Presses the button again, unheard by the page's listeners. Such a browser may have no `requestSubmit`. */
function send(form: HTMLFormElement, button: HTMLElement | undefined): void {
  if (!button) return HTMLFormElement.prototype.submit.call(form)
  for (const type of ['click', 'submit']) addEventListener(type, hush, true)
  button.click()
  for (const type of ['click', 'submit']) removeEventListener(type, hush, true)
}

export function plainParts(): MagicNeeds {
  /** The visitor's last try at sending a form, until they type again. */
  let attempt: { form: HTMLFormElement | null; button?: HTMLElement; event: Event } | undefined
  const note = (event: Event) => {
    const target = event.target as Element
    const button = event.type === 'click' && target.closest?.<HTMLButtonElement>('button,input')
    if (button && /^(submit|image)$/.test(button.type)) attempt = { form: button.form, button, event }
    else if (event.type !== 'submit') attempt = undefined
    else
      attempt = {
        form: target as HTMLFormElement,
        button: attempt?.form === target ? attempt.button : undefined,
        event,
      }
  }
  for (const type of ['click', 'submit', 'input']) addEventListener(type, note, true)

  async function submit(element: Element) {
    const form = formOf(element)
    // A form takes no new submit until the present one is over.
    setTimeout(() => {
      if (!form || attempt?.form !== form || !attempt.event.defaultPrevented) return
      send(form, attempt.button)
      attempt = undefined
    })
    return skipped()
  }

  return {
    status: { connected: false },
    forms: { ...MUTED, submit },
    drafts: { reset: (form) => HTMLFormElement.prototype.reset.call(form) },
    patcher: { act() {} },
    renders: { refresh: async () => {} },
    navigation: {
      async navigate(address, options) {
        const url = new URL(address, document.baseURI)
        if (/^https?:$/.test(url.protocol)) location[options?.replace ? 'replace' : 'assign'](url.href)
      },
    },
  }
}
