package archive

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// SegmentBytes is the most text in a segment, give or take a mark.
const SegmentBytes = 8 << 20

// markFormat is a comment to Redis. It says that the commands up to the next mark begin at an offset, and had all been run by a time.
const markFormat = "#AT:%d:%d\r\n"

// notData are in the replication stream, and in no AOF.
var notData = []string{"ping", "replconf", "publish", "spublish", "cluster setslot", "cluster syncslots"}

// Record copies the commands from one offset of a replication stream up to a point, as the text of segments.
func Record(to io.Writer, stream *bufio.Reader, offset int64, upTo Point) error {
	for marked := false; offset < upTo.Offset; {
		head, name, words, err := readHead(stream)
		if err != nil {
			return err
		}
		into, kept := io.Discard, !slices.Contains(notData, name)
		if kept {
			into = to
		}
		if kept && !marked {
			if _, err := fmt.Fprintf(to, markFormat, upTo.Time, offset); err != nil {
				return err
			}
		}
		n, err := copyCommand(into, stream, head, words)
		if offset, marked = offset+n, kept; err != nil {
			return err
		}
	}
	if offset != upTo.Offset {
		return fmt.Errorf("no command of the replication stream ends at offset %d", upTo.Offset)
	}
	return nil
}

// replay copies the commands of some segments' text that lie between two offsets, and had been run by a time.
func replay(to io.Writer, text *bufio.Reader, from int64, upTo Point) error {
	var mark Point
	for {
		next, err := text.Peek(1)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if next[0] == '#' {
			if _, err := fmt.Fscanf(text, "#AT:%d:%d\n", &mark.Time, &mark.Offset); err != nil {
				return err
			}
		}
		if mark.Time > upTo.Time || mark.Offset >= upTo.Offset {
			return nil
		}
		into := to
		if mark.Offset < from {
			into = io.Discard
		}
		head, _, words, err := readHead(text)
		if err != nil {
			return err
		}
		n, err := copyCommand(into, text, head, words)
		if mark.Offset += n; err != nil {
			return err
		}
	}
}

// readHead reads a command up to the end of its name. It returns those bytes, and the number of words that are left.
func readHead(from *bufio.Reader) (head []byte, name string, words int64, err error) {
	if head, words, err = readHeader(from, '*', nil); err == nil {
		head, name, err = readWord(from, head)
	}
	if words--; name == "cluster" && words > 0 {
		head, name, err = readWord(from, head)
		name, words = "cluster "+name, words-1
	}
	return head, name, words, err
}

// readWord appends a short word with its header to a text, and returns it in lower case.
func readWord(from *bufio.Reader, text []byte) ([]byte, string, error) {
	text, length, err := readHeader(from, '$', text)
	if err != nil {
		return nil, "", err
	}
	word, err := from.Peek(int(length) + len("\r\n"))
	if err != nil {
		return nil, "", err
	}
	text, name := append(text, word...), strings.ToLower(string(word[:length]))
	_, err = from.Discard(len(word))
	return text, name, err
}

// readHeader appends a line such as "$12" to a text, and returns its number.
func readHeader(from *bufio.Reader, kind byte, text []byte) ([]byte, int64, error) {
	line, err := from.ReadSlice('\n')
	if err != nil {
		return nil, 0, err
	}
	number, err := strconv.ParseUint(string(bytes.TrimSpace(line[1:])), 10, 62)
	if err != nil || line[0] != kind {
		return nil, 0, fmt.Errorf("a command has the line %.20q", line)
	}
	return append(text, line...), int64(number), nil
}

// copyCommand writes a head and the words that follow it, and counts the bytes. It holds no value in memory.
func copyCommand(to io.Writer, from *bufio.Reader, head []byte, words int64) (total int64, err error) {
	if _, err := to.Write(head); err != nil {
		return 0, err
	}
	for total = int64(len(head)); words > 0; words-- {
		var length int64
		if head, length, err = readHeader(from, '$', head[:0]); err != nil {
			return 0, err
		}
		length += int64(len("\r\n"))
		total += int64(len(head)) + length
		for _, err = to.Write(head); length > 0 && err == nil; {
			var piece []byte
			if piece, err = take(from, length); err == nil {
				_, err = to.Write(piece)
			}
			length -= int64(len(piece))
		}
		if err != nil {
			return 0, err
		}
	}
	return total, nil
}

// take returns some bytes, up to a number. They are valid until the next read.
func take(from *bufio.Reader, most int64) ([]byte, error) {
	if _, err := from.Peek(1); err != nil {
		return nil, err
	}
	piece, _ := from.Peek(int(min(most, int64(from.Buffered())))) //nolint:errcheck // These bytes are there.
	_, err := from.Discard(len(piece))
	return piece, err
}
