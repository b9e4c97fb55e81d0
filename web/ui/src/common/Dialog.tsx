import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../api/hooks";
import { Failure, Form } from "./widgets";

interface Props {
  title: string;
  /** The label of the button that submits. */
  confirm: string;
  disabled?: boolean;
  wide?: boolean;
  /** The dialog closes after it, or stays and shows why it failed. */
  onConfirm: () => unknown;
  onClose: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, confirm, disabled, wide, onConfirm, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const action = useAction();
  useLayoutEffect(() => dialog.current?.showModal(), []);

  // Closing the element, rather than just removing it, gives the focus back.
  function close() {
    dialog.current?.close();
    onClose();
  }

  async function submit() {
    await onConfirm();
    close();
  }

  return (
    <dialog
      ref={dialog}
      class={wide ? "wide" : undefined}
      aria-labelledby={titleId}
      onCancel={close}
    >
      <Form onSubmit={() => action.run(submit)}>
        <h2 id={titleId}>{title}</h2>
        {children}
        <Failure error={action.error} />
        <div class="actions end">
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button class="primary" disabled={disabled || action.busy}>
            {confirm}
          </button>
        </div>
      </Form>
    </dialog>
  );
}
