package admin

import (
	"context"
	"fmt"

	"github.com/redis/go-redis/v9"
)

// CopyLibraries gives another server the function libraries that it lacks and, if asked to, replaces those that
// differ. It copies their code, which unlike a dump any release can read. It deletes none.
func (c *Client) CopyLibraries(ctx context.Context, to *Client, replace bool) error {
	here, err := c.libraries(ctx)
	if err != nil || len(here) == 0 {
		return err
	}
	there, err := to.libraries(ctx)
	if err != nil {
		return err
	}
	for name, code := range here {
		if other, exists := there[name]; other == code || exists && !replace {
			continue
		}
		if err := to.redis.WithTimeout(migrateTimeout).FunctionLoadReplace(ctx, code).Err(); err != nil {
			return fmt.Errorf("copy the function library %q: %w", name, err)
		}
	}
	return nil
}

// libraries returns the code of each library, by its name.
func (c *Client) libraries(ctx context.Context) (map[string]string, error) {
	list, err := c.redis.WithTimeout(migrateTimeout).FunctionList(ctx, redis.FunctionListQuery{WithCode: true}).Result()
	if err != nil {
		return nil, fmt.Errorf("list the function libraries: %w", err)
	}
	code := map[string]string{}
	for _, library := range list {
		code[library.Name] = library.Code
	}
	return code, nil
}

// Withheld reports whether a command is forbidden, or has been renamed.
func Withheld(err error) bool { return Forbidden(err) || redis.HasErrorPrefix(err, "unknown command") }

// Forbidden reports whether Redis has refused a command because the user lacks the right.
func Forbidden(err error) bool { return redis.HasErrorPrefix(err, "NOPERM") }
