/** A form's fields hide its members of the same name, be it `remove` or `parentNode`. This reads past them. */
export const plain = <T extends Node>(node: T): T =>
  node instanceof HTMLFormElement
    ? new Proxy(node, {
        get(form, name) {
          const member = Reflect.get(HTMLFormElement.prototype, name, form)
          return typeof member === 'function' ? member.bind(form) : member
        },
      })
    : node
