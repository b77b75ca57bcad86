package pause

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestPauseEndsWithItsTimeOrWithItsContextsCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cause, began := errors.New("out of time"), time.Now()
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Hour, cause)
		defer cancel()
		if err := For(ctx, time.Minute); err != nil || time.Since(began) != time.Minute {
			t.Errorf("a minute's pause took %s: %v", time.Since(began), err)
		}
		if err := For(ctx, 2*time.Hour); !errors.Is(err, cause) || time.Since(began) != time.Hour {
			t.Errorf("a pause outlived by its context ended at %s: %v", time.Since(began), err)
		}
	})
}
