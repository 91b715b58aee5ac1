// The part of a browser that the page uses. TypeScript's "dom" library would be global, and would let a stray `name`,
// `length` or `status` pass as defined anywhere in the program.

export interface PageEvent {
  readonly key: string;
  readonly target: PageElement;
  readonly altKey: boolean;
  preventDefault(): void;
}

export interface PageElement {
  className: string;
  textContent: string;
  value: string;
  scrollTop: number;
  readonly clientHeight: number;
  readonly style: { height: string; paddingLeft: string };
  addEventListener(type: string, listener: (event: PageEvent) => void): void;
  append(...children: (PageElement | string)[]): void;
  click(): void;
  closest(selector: string): PageElement | null;
  getAttribute(name: string): string | null;
  querySelector(selector: string): PageElement | null;
  remove(): void;
  removeAttribute(name: string): void;
  replaceChildren(...children: (PageElement | string)[]): void;
  setAttribute(name: string, value: string): void;
}

export interface PageDocument {
  createElement(tag: string): PageElement;
  getElementById(id: string): PageElement;
  querySelectorAll(selector: string): Iterable<PageElement>;
}

export interface PageWindow {
  readonly document: PageDocument;
  setTimeout(action: () => void, milliseconds: number): number;
  clearTimeout(timer: number): void;
}
