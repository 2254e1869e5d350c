function result = run_optload(command, snr, options)
%RUN_OPTLOAD Run one command, with arrays passed in temporary files, and return what it prints as a struct.

folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() remove(folder));

[program, options] = take(options, 'executable', getenv('OPTLOAD'));
if isempty(program)
    program = 'optload';
end
program = cellstr(program);
[files, options] = channel_files(as_chars(snr), options, folder);
if strcmp(command, 'score')
    [allocation_file, options] = saved(options, {'bits', 'power', 'amplitude'}, folder, 'allocation.mat');
    options.allocation = allocation_file;
end
if isfield(options, 'mask') && ~ischar(options.mask) && ~isscalar(options.mask)  % too long for a command line
    [mask_file, options] = saved(options, {'mask'}, folder, 'mask.mat');
    options.mask = mask_file;
end

words = [program(:)', {command}, files, {'--json'}, option_flags(options)];
error_file = fullfile(folder, 'stderr.txt');
[status, printed] = system(shell_command(words, error_file, ispc()));
said = '';
if exist(error_file, 'file')
    said = strrep(fileread(error_file), [folder, filesep()], '');
end
notes = lines_after('note: ', said);
on_own_files = '^(variable ''(snr_db|values)'' read|values are (SNR in dB|linear SNR)$|mask taken from mask.mat)';
notes = notes(cellfun(@isempty, regexp(notes, on_own_files)));
raise_any_error(status, [said, printed], notes, program{1});

result = decoded(printed);
result.amplitude = sqrt(result.power);
if isnumeric(snr) && isrow(snr)
    for name = {'bits', 'power', 'amplitude', 'relaxed_bits'}
        result.(name{1}) = result.(name{1}).';
    end
end
result.notes = notes;
for k = 1:numel(notes)
    warning('optload:note', '%s', notes{k});
end
end

function [files, options] = channel_files(snr, options, folder)
if ischar(snr) || iscellstr(snr)
    files = regexprep(reshape(cellstr(snr), 1, []), '^-', './-');  % or it would pass for a flag
    return
end
name = 'snr_db';
if isfield(options, 'unit')
    name = 'values';
elseif isnumeric(snr) && any(snr(:) > 150)  % the name snr_db would keep optload from asking
    error('optload:badInput', 'an SNR of %g is too high for dB; add ''unit'', ''linear'', or else ''unit'', ''db''', ...
          max(snr(:)));
end
options.(name) = snr;
if ~isfield(options, 'unit') || ~strcmp(options.unit, 'impulse')
    options.tone = 1:numel(snr);  % so that messages and segments count as MATLAB does
end
[file, options] = saved(options, {name, 'tone', 'frequency_hz'}, folder, 'channel.mat');
options.variable = name;
files = {file};
end

function [file, options] = saved(options, names, folder, file_name)
% Move these options, of which the first is required, into a file as vectors of one length.
if ~isfield(options, names{1})
    error('optload:badInput', '%s is empty; give a value for each tone', names{1});
end
arrays = struct();
for name = names(isfield(options, names))
    [values, options] = take(options, name{1}, []);
    if ~(isnumeric(values) || islogical(values)) || ~isvector(values) || isempty(values)
        error('optload:badInput', '%s must be a row or a column of numbers, with one for each tone', name{1});
    end
    arrays.(name{1}) = double(full(values(:)));
    if numel(values) ~= numel(arrays.(names{1}))
        error('optload:badInput', '%s and %s differ in length; give one value for each tone', names{1}, name{1});
    end
end
file = fullfile(folder, file_name);
save(file, '-v7', '-struct', 'arrays');
end

function [value, options] = take(options, name, default)
value = default;
if isfield(options, name)
    value = options.(name);
    options = rmfield(options, name);
end
end

function raise_any_error(status, said, notes, program)
if status == 0
    return
end
message = lines_after('optload: error: ', said);
if isempty(message)
    error('optload:notRun', 'cannot run %s (status %d: %s); give its path as the option ''executable''', ...
          program, status, strtrim(said));
end
identifiers = {'optload:notSolved', 'optload:badInput'};
error(identifiers{1 + (status == 2)}, '%s', strjoin([message, notes], sprintf('\nnote: ')));
end

function found = lines_after(start, text)
lines = strsplit(strrep(text, char(13), ''), char(10));
found = cellfun(@(line) line(numel(start) + 1:end), lines(strncmp(lines, start, numel(start))), 'UniformOutput', false);
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')  % which would ask first
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
