package manual

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A test that no target runs rots unseen. A build tag, a list of packages or a -run pattern can each leave one out.
func TestEveryTestIsRunByADocumentedTarget(t *testing.T) {
	pages, err := Read(checkout)
	check(t, err)
	var runs []goTest
	for _, entry := range pages["docs/testing.md"].Entries {
		if target, ok := strings.CutPrefix(entry, "make "); ok {
			runs = append(runs, goTestsOf(t, target)...)
		}
	}
	files := testFiles(t)
	if len(files) == 0 {
		t.Fatal("there are no test files")
	}
	for _, file := range files {
		building := slices.DeleteFunc(slices.Clone(runs), func(run goTest) bool { return !slices.Contains(run.files, file) })
		if len(building) == 0 {
			t.Errorf("no target in docs/testing.md builds %s", file)
			continue
		}
		for _, name := range testFunctions(t, file) {
			if !slices.ContainsFunc(building, func(run goTest) bool { return run.selects(t, name) }) {
				t.Errorf("no target in docs/testing.md runs %s of %s", name, file)
			}
		}
	}
}

// goTest is one go test command of a target.
type goTest struct {
	// flags has the word that follows each flag.
	flags map[string]string
	// files are the test files that it builds, by their absolute paths.
	files []string
}

func (g goTest) selects(t *testing.T, function string) bool {
	t.Helper()
	matches := func(flag string) bool {
		found, err := regexp.MatchString(g.flags[flag], function)
		check(t, err)
		return found
	}
	switch {
	case g.flags["-skip"] != "" && matches("-skip"):
		return false
	case strings.HasPrefix(function, "Benchmark"):
		return g.flags["-bench"] != "" && matches("-bench")
	default:
		return matches("-run")
	}
}

var goTestCommand = regexp.MustCompile(`(?m)^(?:\w+=\S* )*go test (.*)$`)

// goTestsOf asks make what it would run, and the go command which files that would build.
func goTestsOf(t *testing.T, target string) (runs []goTest) {
	t.Helper()
	recipe := strings.ReplaceAll(output(t, "make", "--dry-run", target), "\\\n", " ")
	for _, command := range goTestCommand.FindAllStringSubmatch(recipe, -1) {
		// The shell removes the quotes, and fills in a list of packages that a command prints.
		words := strings.Split(output(t, "bash", "-c", `printf '%s\n' `+command[1]), "\n")
		run, packages := goTest{flags: map[string]string{}}, []string{}
		for i, word := range words {
			if flag, value, joined := strings.Cut(word, "="); strings.HasPrefix(word, "-") {
				if !joined {
					value = words[i+1]
				}
				run.flags[flag] = value
			} else if strings.HasPrefix(word, "./") || strings.HasPrefix(word, "github.com/") {
				packages = append(packages, word)
			}
		}
		const format = `{{range .TestGoFiles}}{{$.Dir}}/{{println .}}{{end}}{{range .XTestGoFiles}}{{$.Dir}}/{{println .}}{{end}}`
		list := append([]string{"list", "-find", "-tags", run.flags["-tags"], "-f", format}, packages...)
		run.files = strings.Split(output(t, "go", list...), "\n")
		runs = append(runs, run)
	}
	return runs
}

// output runs a program in the checkout, without the variables of a make that may have started this test.
func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr, cmd.Env = absoluteRoot(t), &complaints, append(os.Environ(), "MAKEFLAGS=", "TEST_TAGS=")
	text, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &complaints)
	}
	return string(text)
}

func absoluteRoot(t *testing.T) string {
	t.Helper()
	dir, err := filepath.Abs(root)
	check(t, err)
	dir, err = filepath.EvalSymlinks(dir)
	check(t, err)
	return dir
}

// testFiles walks the checkout, as the go command does not list a file that a tag or another module hides.
func testFiles(t *testing.T) (files []string) {
	t.Helper()
	check(t, filepath.WalkDir(absoluteRoot(t), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{".git", "node_modules", "testdata"}, entry.Name()) {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, "_test.go") {
			files = append(files, path)
		}
		return nil
	}))
	return files
}

var testFunction = regexp.MustCompile(`^(Test|Benchmark|Fuzz|Example)($|\P{Ll})`)

func testFunctions(t *testing.T, path string) (names []string) {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	check(t, err)
	for _, declaration := range file.Decls {
		function, ok := declaration.(*ast.FuncDecl)
		if ok && function.Recv == nil && function.Name.Name != "TestMain" && testFunction.MatchString(function.Name.Name) {
			names = append(names, function.Name.Name)
		}
	}
	return names
}
