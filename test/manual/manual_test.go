package manual

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var checkout = os.DirFS(root)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryRelativeLinkLeadsToAFileAndItsHeading(t *testing.T) {
	pages, err := Read(checkout)
	check(t, err)
	found := 0
	for from, page := range pages {
		for _, text := range page.Links {
			link, err := url.Parse(text)
			check(t, err)
			if link.IsAbs() {
				continue
			}
			found++
			to := from
			if link.Path != "" {
				to = path.Join(path.Dir(from), link.Path)
			}
			if _, err := fs.Stat(checkout, to); err != nil {
				t.Errorf("%s links to %s: %v", from, text, err)
			} else if link.Fragment != "" && !pages[to].Anchors[link.Fragment] {
				t.Errorf("%s links to %s, but %s has no such heading", from, text, to)
			}
		}
	}
	if found == 0 {
		t.Error("there are no links")
	}
}

func TestEveryConditionAndReasonHasARowAndNoRowIsStale(t *testing.T) {
	pages, err := Read(checkout)
	check(t, err)
	for page, constants := range map[string]string{
		"docs/status.md": `^Condition`,
		// The phases of those two kinds are the reasons of Complete.
		"docs/troubleshooting.md": `^Reason| (Backup|Switchover)Phase$`,
	} {
		entries, names := pages[page].Entries, declared(t, regexp.MustCompile(constants))
		for _, name := range names {
			if !slices.Contains(entries, name) {
				t.Errorf("no row of %s begins with %s", page, name)
			}
		}
		for _, entry := range entries {
			if !slices.Contains(names, entry) && !strings.HasPrefix(entry, "redis.io/") {
				t.Errorf("%s has a row for %s, which api/v1 does not declare", page, entry)
			}
		}
	}
}

// declared returns the values of the constants of api/v1 whose "name type" matches a pattern.
func declared(t *testing.T, pattern *regexp.Regexp) (values []string) {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(root, "api", "v1", "*.go"))
	check(t, err)
	for _, name := range names {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		check(t, err)
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.ValueSpec)
			for i := 0; ok && i < len(spec.Values); i++ {
				declaration := spec.Names[i].Name
				if spec.Type != nil {
					declaration += " " + types.ExprString(spec.Type)
				}
				if pattern.MatchString(declaration) {
					values = append(values, strings.Trim(types.ExprString(spec.Values[i]), `"`))
				}
			}
		}
	}
	if len(values) == 0 {
		t.Fatalf("no constant of api/v1 matches %s", pattern)
	}
	return values
}
