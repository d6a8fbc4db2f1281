package plugin

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func (a *app) addYesFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVarP(&a.yes, "yes", "y", false, "Do not ask before what may lose data")
}

// confirm returns nil once the user has accepted each way in which data may be lost. None is asked about twice.
func (a *app) confirm(ctx context.Context, risks []string) error {
	risks = slices.DeleteFunc(risks, func(risk string) bool { return slices.Contains(a.accepted, risk) })
	if len(risks) == 0 {
		return nil
	}
	for _, risk := range risks {
		fmt.Fprintln(a.ErrOut, "Warning:", risk)
	}
	switch {
	case a.yes:
	case !a.Keyboard:
		return errors.New("this may lose data, and there is no terminal to ask on: add --yes to go ahead")
	case !a.ask(ctx, "Go ahead?"):
		return errors.New("not confirmed; nothing was changed")
	}
	a.accepted = append(a.accepted, risks...)
	return nil
}

func (a *app) ask(ctx context.Context, question string) bool {
	fmt.Fprint(a.ErrOut, question, " [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line := bufio.NewScanner(a.In)
		line.Scan()
		answer <- strings.ToLower(strings.TrimSpace(line.Text()))
	}()
	select {
	case word := <-answer:
		return word == "y" || word == "yes"
	case <-ctx.Done():
		fmt.Fprintln(a.ErrOut)
		return false
	}
}
